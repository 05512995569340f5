"""Gradio remembers something of every file, session and login for good. This forgets it again."""

from itertools import islice
from typing import Any

_LOGINS = 10_000
_UNREAD_MESSAGES = 1000  # of one session


def tidy(gradio: Any) -> None:
    """`gradio` is its app. These are its private names: where one is gone, there is nothing to tidy."""
    blocks = gradio.get_blocks()
    for component in blocks.blocks.values():
        getattr(component, "temp_files", set()).clear()  # for a cleaner of files, which is off
    tokens = getattr(gradio, "tokens", {})
    for token in list(islice(tokens, max(0, len(tokens) - _LOGINS))):
        del tokens[token]
    mailboxes = getattr(blocks._queue, "pending_messages_per_session", {})
    for session in [session for session, unread in mailboxes.items() if unread.qsize() > _UNREAD_MESSAGES]:
        del mailboxes[session]
    pending = getattr(blocks._queue, "pending_event_ids_session", {})
    for session in pending.keys() - mailboxes.keys():
        del pending[session]
