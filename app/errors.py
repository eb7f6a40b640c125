"""Every error a user can meet. The message names the cause and the remedy."""


class Problem(Exception):
    status = 500
    title = "Internal error"


class Unauthorized(Problem):
    status = 401
    title = "A key is needed"


class Forbidden(Problem):
    status = 403
    title = "Not allowed"


class NotFound(Problem):
    status = 404
    title = "Not found"


class Conflict(Problem):
    status = 409
    title = "Conflict with what is stored"


class TooLittleHistory(Conflict):
    title = "Too little history"


class PreconditionFailed(Problem):
    status = 412
    title = "Precondition failed"


class TooLarge(Problem):
    status = 413
    title = "Too large"


class InvalidInput(Problem):
    status = 422
    title = "Invalid input"


class Diverged(InvalidInput):
    title = "Training diverged"


class TooManyRequests(Problem):
    status = 429
    title = "Too many requests"


class Unavailable(Problem):
    status = 503
    title = "Temporarily unavailable"


class DatabaseDown(Unavailable):
    """A job that meets this is queued again rather than failed."""
