"""How cffi builds the C core into `etabus.core._c`. setup.py runs this from the top of the tree."""

import re
import sys
from pathlib import Path

from cffi import FFI

_CONFIG = Path("c_core/include/etabus/config.h").read_text("utf-8")
_LIMITS = re.findall(r"^#define ETABUS_MAX_\w+ \d+$", _CONFIG, re.MULTILINE)
# A fused multiply-add would give other bits on other machines. Pairs of floats in one register only slow the step.
_FLAGS = ["-O3", "-ffp-contract=off", "-fno-tree-vectorize"]


def _files(pattern: str) -> list[str]:
    return sorted(path.as_posix() for folder in ("c_core", "binding") for path in Path(folder).glob(pattern))


builder = FFI()
_DECLARATIONS = sorted(_files("*.cdef"), key=lambda name: name != "binding/core.cdef")  # the rest build on it
_HEADERS = [name.removeprefix("c_core/include/") for name in _files("include/etabus/*.h")]
builder.cdef("\n".join([*_LIMITS, *(Path(name).read_text("utf-8") for name in (*_DECLARATIONS, "binding/batch.h"))]))
builder.set_source(
    "etabus.core._c",
    "".join(f'#include "{name}"\n' for name in (*_HEADERS, "etabus/detail/chain/chain.h", "batch.h")),
    sources=[*_files("src/*.c"), "binding/chain.c", "binding/batch.c"],
    depends=[*_files("**/*.h"), *_DECLARATIONS],
    include_dirs=["c_core/include", "binding"],
    define_macros=[
        ("CHAIN_HISTORY", "ETABUS_HISTORY(ETABUS_MAX_NEIGHBORS, ETABUS_MAX_CURRENTS, 2000)")
    ],  # 0.2 s at most
    extra_compile_args=["/fp:precise"] if sys.platform == "win32" else _FLAGS,
)
