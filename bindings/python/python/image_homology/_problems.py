"""The service's problems and warnings, as Python has them."""

import warnings
from collections.abc import Iterable


class HomologyError(ValueError):
    """A job gave no reply. `code` is the service's, such as `bad_option`, and `detail` the cause and the remedy."""

    def __init__(self, code: str, detail: str) -> None:
        super().__init__(code, detail)
        self.code, self.detail = code, detail

    def __str__(self) -> str:
        return f"{self.detail} [{self.code}]"


class HomologyWarning(UserWarning):
    """A reason why a reply may not be what was meant. The reply lists it too, under the same `code`."""

    def __init__(self, code: str, message: str) -> None:
        super().__init__(code, message)
        self.code, self.message = code, message

    def __str__(self) -> str:
        return f"{self.message} [{self.code}]"


def warn(found: Iterable[tuple[str, str]], stacklevel: int) -> None:
    """That a field is too long to list is left to the reply: it is so for most images, and casts no doubt."""
    for code, message in found:
        if code != "field_not_listed":
            warnings.warn(HomologyWarning(code, message), stacklevel=stacklevel + 1)
