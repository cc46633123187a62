from pathlib import Path

import pytest

PEER_FILES = Path(__file__).resolve().parents[3] / "shared" / "peer-files"


@pytest.fixture(scope="session")
def saved(tmp_path_factory):
    """Writes text or bytes under a name, and returns the path. Property tests may use it too."""
    folder = tmp_path_factory.mktemp("formats")

    def save(name, content):
        path = folder / name
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return path

    return save


@pytest.fixture
def peer_files():
    if not PEER_FILES.is_dir():
        pytest.skip("other tools' sample files are absent")
    return PEER_FILES
