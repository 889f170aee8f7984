"""Each takes only its message, so that a DataLoader can carry it out of a worker."""


class TilehouseError(Exception):
    """The base of every error that this package raises on purpose."""


class UsageError(TilehouseError, ValueError):
    """An argument is wrong."""


class QueryError(UsageError):
    """A SQL query is wrong or not allowed."""


class InputError(TilehouseError, ValueError):
    """Data that was handed in can't be stored."""


class AccessError(TilehouseError):
    """The token is missing, wrong or expired, or doesn't allow this."""


class NotFoundError(TilehouseError, LookupError):
    """There is no such store, slide, level, set or reconstruction."""


class ConflictError(TilehouseError):
    """The request is at odds with what the store holds, or with another writer."""


class SlideReplacedError(ConflictError):
    """A slide's pixels are no longer those that were opened."""


class LimitError(TilehouseError):
    """The request needs more time, memory or space than is allowed."""


class StoreError(TilehouseError):
    """The store is damaged, or the server failed."""


class UnreachableError(TilehouseError, ConnectionError):
    """The server or the `tilehouse` command can't be reached, or broke off."""


_BY_STATUS: dict[int, type[TilehouseError]] = {
    400: UsageError,
    401: AccessError,
    403: AccessError,
    404: NotFoundError,
    409: ConflictError,
    412: SlideReplacedError,
    413: LimitError,
    422: InputError,
    502: UnreachableError,
    503: UnreachableError,
    504: UnreachableError,
}


def error_for(status: int, message: str, kind: str | None = None) -> TilehouseError:
    """`kind` is the problem document's `type`."""
    if kind == "urn:tilehouse:query-limit":
        return LimitError(message)
    return _BY_STATUS.get(status, StoreError if status >= 500 else UsageError)(message)


def slide_replaced(file_id: str) -> SlideReplacedError:
    return SlideReplacedError(
        f'Slide "{file_id}" was replaced after it was opened. '
        "Open the slide, or make the dataset, again."
    )


def damaged(what: str, cause: str = "it fails its checksum") -> StoreError:
    return StoreError(
        f"{what} is damaged: {cause}. Run `tilehouse verify --repair`, "
        "then restore a backup or ingest again with --replace."
    )
