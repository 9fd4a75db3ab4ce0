"""Every public function describes each of its arguments, and has an example that runs."""

import doctest
import inspect
import re

import pytest

import jaxcore
import service

FUNCTIONS = {
    name: getattr(package, name)
    for package in (jaxcore, service)
    for name in package.__all__
    if name.islower()
}


@pytest.mark.parametrize("name", FUNCTIONS)
def test_every_argument_is_described(name):
    described = re.findall(r"^    (\w+): ", inspect.getdoc(FUNCTIONS[name]), re.MULTILINE)
    arguments = [each for each in inspect.signature(FUNCTIONS[name]).parameters if each != "run"]
    assert described == arguments


@pytest.mark.parametrize("name", FUNCTIONS)
def test_the_example_prints_what_it_shows(name):
    example = doctest.DocTestParser().get_doctest(FUNCTIONS[name].__doc__, {}, name, None, None)
    failed, attempted = doctest.DocTestRunner().run(example)[:2]
    assert (failed, attempted > 1) == (0, True)
