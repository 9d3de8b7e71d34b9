"""What pyproject.toml cannot say: the C extension, and the C sources that a wheel carries."""

import shutil
from pathlib import Path

from setuptools import setup
from setuptools.command.build_py import build_py


class BuildWithSources(build_py):
    """An installed copy builds firmware, kits, FMI units and the example methods from these.

    An editable one reads the checkout.
    """

    def run(self) -> None:
        super().run()
        if not self.editable_mode:
            sources = Path(self.build_lib, "etabus_hil", "sources")
            shutil.rmtree(sources, ignore_errors=True)  # every C file there gets compiled, so none may be stale
            for part in ("binding", "c_core", "firmware_model"):
                shutil.copytree(
                    part, sources / part, ignore=shutil.ignore_patterns("build", ".*", "*.py", "*.cdef", "__pycache__")
                )
            shutil.copytree("examples", sources / "examples", ignore=shutil.ignore_patterns(".*", "__pycache__"))


setup(cffi_modules=["binding/build.py:builder"], cmdclass={"build_py": BuildWithSources})
