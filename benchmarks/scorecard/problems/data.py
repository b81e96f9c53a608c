"""The folders of public data that some rows need, and that the project does not hold."""

import os
from pathlib import Path

FOLDERS = {
    "yahpo": "a checkout of slds-lmu/yahpo_data",
    "lab": "a folder with the laboratory tables, as tables.json",
    "rover": "a folder with the rover's obstacles.txt",
    "nist": "a folder with NIST's reference fits, such as Misra1a.dat",
}


def set_folder(name: str, path: Path) -> None:
    """The workers inherit it."""
    os.environ[f"{name.upper()}_DATA"] = str(path.resolve())


def folder(name: str) -> Path:
    return Path(os.environ[f"{name.upper()}_DATA"])
