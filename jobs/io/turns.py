"""Chats: lists of turns, each with a role and a text or a list of parts."""

from collections.abc import Iterable
from typing import Any

from mrlsh.io.records import BadRecordError
from mrlsh.messages import listed

CHAT_NAMES = ("messages", "conversations", "conversation")

_ROLE_KEYS = ("role", "from")
_TEXT_KEYS = ("content", "value", "text", "parts")
_SYSTEM_ROLES = ("system", "developer")
_TEXTLESS_KEYS = ("type", "tool_calls", "function_call", "inline_data", "image", "image_url")


def holds_turns(values: Iterable[Any]) -> bool:
    """True if any of a field's values is a list with an object that has a turn's text."""
    items = (item for value in values if isinstance(value, list) for item in value)
    return any(isinstance(item, dict) and not item.keys().isdisjoint(_TEXT_KEYS) for item in items)


def said_in(turn: dict[str, Any]) -> Any:
    """The text or the parts of a turn, or the text of a part. None for a system turn or a picture.

    A prompt that all chats share would make them all alike.
    """
    if any(str(turn.get(key)).casefold() in _SYSTEM_ROLES for key in _ROLE_KEYS):
        return None
    for key in _TEXT_KEYS:
        if (said := turn.get(key)) is not None:
            return [said] if isinstance(said, dict) else said
    if turn and turn.keys().isdisjoint(_TEXT_KEYS + _TEXTLESS_KEYS):
        raise BadRecordError(
            f"has a list of objects with the keys {listed(list(turn), 5)}; name the one that "
            "holds the text, as in --text-field LIST.KEY"
        )
    return None
