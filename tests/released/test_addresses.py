"""Every page, anchor and download of a release still answers. The lists are never regenerated."""

import json
import re
from collections import defaultdict
from pathlib import Path

import pytest

RELEASED = defaultdict(set)
for record in sorted(Path(__file__).parent.glob("addresses-*.json")):
    for address, anchors in json.loads(record.read_bytes()).items():
        RELEASED[address].update(anchors)


@pytest.mark.parametrize("path", RELEASED)
def test_a_released_address_still_answers(build, path):
    content = (build / "html" / path).read_bytes().decode(errors="replace")
    assert RELEASED[path] - set(re.findall(r' id="([^"]+)"', content)) == set()
