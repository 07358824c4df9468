"""Tell one kind of XML from another."""

import re

_ROOT = re.compile(
    rb"(?:\xef\xbb\xbf)?(?>\s+|<\?.*?\?>|<!--.*?-->|<!DOCTYPE[^[>]*(?:\[.*?\]\s*)?>)*+<(\w+)[\s/>]",
    re.DOTALL,
)
_HEAD_BYTES = 16_384


def root_of(data: bytes) -> str:
    """The name of the outermost element, or "" if this is no XML."""
    return root[1].decode() if (root := _ROOT.match(data[:_HEAD_BYTES])) else ""
