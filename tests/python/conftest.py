import os
from pathlib import Path

import pytest


@pytest.fixture(scope="session")
def published():
    """The folder of other people's nets and values, which the project may not redistribute."""
    default = Path(__file__).resolve().parents[3] / "shared" / "data"
    folder = Path(os.environ.get("WAFOM_DATA", default))
    if not folder.is_dir():
        pytest.skip(f"the published nets are not in {folder}; set WAFOM_DATA")
    return folder
