"""API keys."""

import hashlib
import hmac
from collections.abc import Sequence

from service.problems import ProblemError


def needs_key(path: str) -> bool:
    return path.startswith(("/v1", "/metrics"))


class Keys:
    def __init__(self, keys: Sequence[str]) -> None:
        # Digests have one length, so that a comparison reveals neither a key nor its length.
        self._digests = [hashlib.sha256(key.encode()).digest() for key in keys]

    def owner(self, authorization: bytes) -> str:
        """Who is calling, in a form that can be stored. Without keys, all callers are one."""
        if not self._digests:
            return ""
        scheme, _, key = authorization.partition(b" ")
        offered = hashlib.sha256(key.strip()).digest()
        matches = sum(hmac.compare_digest(offered, digest) for digest in self._digests)
        if not matches or scheme.lower() != b"bearer":
            cause = "the API key is not known" if key else "this server needs an API key"
            remedy = "Send the header Authorization: Bearer KEY, with a key from the operator"
            raise ProblemError(401, "unauthorized", "Authorization", cause, remedy)
        return offered.hex()
