"""Other tools' models and tubes."""
