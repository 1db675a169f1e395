"""Declares the C kernel, which setup.cfg cannot. Without a compiler the install goes on."""

from glob import glob

from setuptools import Extension, setup

setup(
    ext_modules=[
        Extension(
            "lsh_core._native",
            sources=sorted(glob("lsh_core/kernel/csrc/*.c")),
            depends=glob("lsh_core/kernel/csrc/*.h"),
            extra_compile_args=["-O3", "-std=c11", "-fvisibility=hidden"],
            py_limited_api=True,
            optional=True,
        )
    ],
    options={"bdist_wheel": {"py_limited_api": "cp311"}},
)
