"""The job that sends one message to one webhook, signed as Standard Webhooks describes."""

import base64
import hmac
import json
import time

from app.errors import Unavailable
from app.forecasting.contract import Runner
from app.services import webhooks
from app.services.attempts import Attempt, TryLater
from app.storage.tables import Webhook
from app.timeseries.arrays import HOUR

TIMEOUT_SECONDS = 10
RETRY_SECONDS = (5, 30, 120, 600, HOUR // 2, 2 * HOUR, 6 * HOUR)


def run(attempt: Attempt, _runner: Runner) -> None:
    """A read key can see a job's error, so it never holds the URL, which may be a secret."""
    job, name = attempt.job, attempt.job.request["webhook"]
    with attempt.backend.database.read() as session:
        webhook = session.get(Webhook, (job.grid_id, name))
    if webhook:
        webhooks.check_url(attempt.backend.settings, webhook.url)
        if fault := _send(webhook, job.id, json.dumps(job.request["message"]).encode()):
            # Whoever asks for a test is waiting to hear how it went.
            if job.trigger == "user" or job.attempts > len(RETRY_SECONDS):
                raise Unavailable(f"Webhook {name!r} {fault}. Check its receiver and its URL.")
            raise TryLater(
                f"Webhook {name!r} {fault}. It will be tried again.", RETRY_SECONDS[job.attempts - 1]
            )
    with attempt.finishing() as (_, _, result):
        result.update(webhook=name, type=job.request["message"]["type"], delivered=webhook is not None)


def _send(webhook: Webhook, message_id: str, body: bytes) -> str | None:
    """What went wrong, if anything. No redirect is followed, and the reply's body is not read."""
    import httpx

    sent_at = str(int(time.time()))
    key = base64.b64decode(webhook.secret.removeprefix(webhooks.SECRET_PREFIX))
    signature = hmac.digest(key, f"{message_id}.{sent_at}.".encode() + body, "sha256")
    headers = {
        "Content-Type": "application/json",
        "Webhook-Id": message_id,
        "Webhook-Timestamp": sent_at,
        "Webhook-Signature": f"v1,{base64.b64encode(signature).decode()}",
    }
    # A proxy that the environment names could not reach a receiver on this machine.
    is_local = httpx.URL(webhook.url).host in ("localhost", "127.0.0.1", "::1")
    try:
        with (
            httpx.Client(
                timeout=TIMEOUT_SECONDS, transport=httpx.HTTPTransport() if is_local else None
            ) as http,
            http.stream("POST", webhook.url, content=body, headers=headers) as reply,
        ):
            return None if reply.is_success else f"answered {reply.status_code}"
    except httpx.TimeoutException:
        return f"did not answer in {TIMEOUT_SECONDS} seconds"
    except httpx.HTTPError as error:
        untrusted = "CERTIFICATE_VERIFY_FAILED" in str(error)
        return (
            "has a certificate that is not trusted (see SSL_CERT_FILE)" if untrusted else "cannot be reached"
        )
