"""The stored form of a key and of the settings that it was built under: versioned MessagePack."""

from typing import Any

import msgspec

from liveopt.engine.expiries import Expiries
from liveopt.engine.keystate import KeyState
from liveopt.engine.pipeline import OperatorSpec
from liveopt.operators.errors import EventError, StateError, shown
from liveopt.operators.times import parse_time

FORMAT = 1

_DAMAGE = (msgspec.MsgspecError, ValueError, TypeError, LookupError, OverflowError, RecursionError)


class _Version(msgspec.Struct):
    format: int


class _Key(_Version):
    seq: int
    time: float | None
    expiries: dict[str, float]
    state: Any


class _Setup(_Version):
    kind: str
    settings: dict[str, Any]


def dump_key(state: KeyState) -> bytes:
    """Everything that a key needs to carry on."""
    expiries = state.expiries.deadlines if state.expiries else {}
    return msgspec.msgpack.encode(_Key(FORMAT, state.seq, state.time, expiries, state.operator.snapshot()))


def load_key(spec: OperatorSpec, data: bytes) -> KeyState:
    """The inverse of `dump_key`. Call `require_fit` first. Raises StateError."""
    try:
        _require_known_format(data)
        stored = msgspec.msgpack.decode(data, type=_Key)
        state = KeyState(spec.type.restore(spec.settings, stored.state))
        state.seq = stored.seq
        state.time = None if stored.time is None else parse_time(stored.time)
        if stored.expiries:
            state.expiries = Expiries({item: parse_time(time) for item, time in stored.expiries.items()})
    except (*_DAMAGE, EventError) as error:
        raise StateError(f"the stored state of {spec.name} is damaged: {error}") from None
    return state


def dump_setup(spec: OperatorSpec) -> bytes:
    """The kind and settings, to be stored beside the keys."""
    return msgspec.msgpack.encode(_Setup(FORMAT, spec.kind, _stored_form(spec.settings)))


def require_fit(spec: OperatorSpec, setup: bytes, remedy: str) -> None:
    """Raise StateError, ending in `remedy`, unless state stored with `setup` suits today's settings."""
    try:
        _require_known_format(setup)
        stored = msgspec.msgpack.decode(setup, type=_Setup)
    except _DAMAGE as error:
        raise StateError(f"the stored settings of {spec.name} are damaged: {error}; {remedy}") from None
    changes = [f"`kind` was {shown(stored.kind)}"] if stored.kind != spec.kind else _changes(spec, stored)
    if changes:
        raise StateError(
            f"the settings of {spec.name} no longer fit its stored state: {'; '.join(changes)}. "
            f"Put them back, or {remedy}"
        )


def _changes(spec: OperatorSpec, stored: _Setup) -> list[str]:
    current = _stored_form(spec.settings)
    changes = []
    for field in msgspec.structs.fields(spec.settings):
        # State from before a setting existed was built under its default.
        default = field.default if field.default_factory is msgspec.NODEFAULT else field.default_factory()
        before = stored.settings[field.name] if field.name in stored.settings else _stored_form(default)
        if field.name not in spec.settings.adjustable and before != current[field.name]:
            changes.append(f"`{field.name}` was {shown(before)} and is now {shown(current[field.name])}")
    return changes


def _stored_form(settings: object) -> Any:
    if settings is msgspec.NODEFAULT:
        return None
    return msgspec.msgpack.decode(msgspec.msgpack.encode(settings, enc_hook=lambda matrix: matrix.digest()))


def _require_known_format(data: bytes) -> None:
    found = msgspec.msgpack.decode(data, type=_Version).format
    if found > FORMAT:
        raise StateError(
            f"the state has format {found} and this liveopt reads up to {FORMAT}; upgrade liveopt"
        )
