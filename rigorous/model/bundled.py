"""The model files that ship with the package."""

from pathlib import Path


def bundled_models() -> dict[str, Path]:
    """Each model's file by its name, in alphabetical order."""
    package = Path(__file__).resolve().parent.parent
    in_wheel = package / "bundled_models"
    folder = in_wheel if in_wheel.is_dir() else package.parent / "models"
    return dict(sorted((path.stem, path) for path in folder.glob("*.toml")))
