"""The reader's steps for one path, as the tests take them."""

import json
from types import SimpleNamespace

from etabus.records import describe, draft_bus, open_records, read_plain


def open_plain(path, voltage=None, nominal_hz=None, extra=()):
    return read_plain(open_records(path), voltage, nominal_hz, extra)


def inspected(path):
    """What `inspect --json` gives, with its keys as attributes."""
    text = json.dumps(describe(open_records(path)), allow_nan=False)
    return json.loads(text, object_hook=lambda keys: SimpleNamespace(**keys))


def draft_text(path, voltage=None, nominal_hz=None):
    return draft_bus(open_records(path), voltage, nominal_hz)[0]


def is_sampled(path, bus=None):
    return open_records(path, bus).sampled
