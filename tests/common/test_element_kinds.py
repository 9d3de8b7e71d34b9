"""The host numbers the kinds of element as the core does."""

import re
from typing import get_args

from etabus.common import KINDS
from etabus.common._element import ElementKind
from support import ROOT


def test_the_kinds_are_in_the_order_of_the_header():
    header = (ROOT / "c_core/include/etabus/relay.h").read_text("utf-8")
    (values,) = re.findall(r"typedef enum \{([^}]*)\} etabus_element_kind", header)
    numbered = [(kind.c_name, str(number)) for number, kind in enumerate(KINDS.values())]
    assert re.findall(r"(ETABUS_\w+) = (\d+)", values) == numbered
    assert get_args(ElementKind) == tuple(KINDS)
