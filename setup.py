"""Builds each lcdd/**/_name.c as its own extension module. The rest is in pyproject.toml."""

from pathlib import Path

from setuptools import Extension, setup

PACKAGE = Path("lcdd")

setup(
    ext_modules=[
        Extension(
            ".".join(source.with_suffix("").parts),
            sources=[str(source)],
            depends=[str(header) for header in PACKAGE.rglob("*.h")],
            include_dirs=[str(PACKAGE)],
            extra_compile_args=["-std=gnu11", "-O3", "-Wall", "-Wextra"],
            py_limited_api=True,
        )
        for source in sorted(PACKAGE.rglob("_*.c"))
    ],
    options={"bdist_wheel": {"py_limited_api": "cp311"}},
)
