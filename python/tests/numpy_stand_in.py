"""A pytest plugin that puts our classes in the place of NumPy's, inside NumPy's test module alone."""

import functools
import os

import leapstream


def pytest_collection_modifyitems(items):
    for module in {item.module for item in items}:
        module.Generator = functools.partial(leapstream.Generator, tables=os.environ["LEAPSTREAM_TABLES"] == "True")
        module.MT19937 = leapstream.BitGenerator
        module.random = module.Generator(module.MT19937(1))
