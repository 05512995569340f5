"""Bound the memory that Gradio keeps for every file, session and login.

Gradio has no public way to do this. Its `delete_cache` would delete files by their age, even those that are
in use.
"""

from itertools import islice
from typing import Any

_LOGINS = 10_000
_UNREAD_MESSAGES = 1000  # of one session


def tidy(gradio: Any) -> None:
    """Drop stale records from Gradio's app. The attributes are private, so one that is missing is skipped."""
    blocks = gradio.get_blocks()
    for component in blocks.blocks.values():
        getattr(component, "temp_files", set()).clear()  # for a cleaner of files, which is off
    tokens = getattr(gradio, "tokens", {})
    for token in list(islice(tokens, max(0, len(tokens) - _LOGINS))):
        del tokens[token]
    queues = getattr(blocks._queue, "pending_messages_per_session", {})
    for session in [session for session, unread in queues.items() if unread.qsize() > _UNREAD_MESSAGES]:
        del queues[session]
    pending = getattr(blocks._queue, "pending_event_ids_session", {})
    for session in pending.keys() - queues.keys():
        del pending[session]
