"""Certificates: proofs as files. docs/certificates.md specifies the format."""
