"""The LV2 bundle's Turtle files, against LV2's own schemas."""

import re
import subprocess
import sys
from pathlib import Path

import pytest
from conftest import LV2


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux has the bundle")
def test_lv2_validate_finds_no_error():
    files = sorted(Path(LV2).glob("*.ttl"))
    done = subprocess.run(["lv2_validate", *files], capture_output=True, text=True, check=False)
    said = done.stdout + done.stderr
    assert len(files) == 3 and done.returncode == 0 and re.search("Found 0 errors", said), said
