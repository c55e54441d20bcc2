"""Open one student's numbers. This is copied into the handout, so it uses only Python itself."""

import base64
import hashlib
import json
import re
import unicodedata
import zlib
from types import SimpleNamespace


def plain_id(typed: object) -> str:
    return unicodedata.normalize("NFC", str(typed)).strip().casefold()


def name_words(name: object) -> set[str]:
    letters = unicodedata.normalize("NFKD", str(name)).casefold()
    bare = re.sub("['\u2019\u0300-\u036f]", "", letters)
    return set(re.findall(r"[^\W_]+", bare))


def slow_key(student: object, salt: str) -> bytes:
    """Slow, so that trying every id is."""
    return hashlib.pbkdf2_hmac("sha256", plain_id(student).encode(), salt.encode(), 100_000)


def label(key: bytes, of: str) -> str:
    return hashlib.sha256(key + of.encode()).hexdigest()[:16]


def masked(data: bytes, key: bytes, assignment: str) -> bytes:
    mask = hashlib.shake_256(key + assignment.encode()).digest(len(data))
    return bytes(a ^ b for a, b in zip(data, mask, strict=True))


def unlock(
    student: object, name: object, assignment: str, salt: str, boxes: dict[str, str]
) -> SimpleNamespace:
    """An id opens a box with the student's key, and that opens the box with their numbers."""

    def opened(key: bytes) -> bytes:
        return masked(base64.b64decode(boxes.get(label(key, assignment), "")), key, assignment)

    if not plain_id(student):
        raise ValueError("Your id is missing. Type it after my_id above, and run that cell again.")
    key = opened(slow_key(student, salt))
    own = json.loads(zlib.decompress(opened(key))) if key else None
    typed = {label(key, word) for word in name_words(name)}
    if own and own["name"] and not typed:
        raise ValueError(
            "Your name is missing. Type it after my_name above, and run that cell again."
        )
    if not own or (own["name"] and not typed <= set(own["name"])):
        raise ValueError(
            f"Nobody in this class is {student!r}{f', named {name!r}' if name else ''}. Correct "
            "the cell above and run it again. If you joined late, ask for the newest file."
        )
    print(f"The numbers of {name or student}:")
    for variable, value in own["numbers"].items():
        text = repr(value)
        print(f"own.{variable} = {text if len(text) < 300 else text[:60] + '...'}")
    return SimpleNamespace(**own["numbers"])
