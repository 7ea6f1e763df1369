"""The manual's page on covariates, as a reader would try it."""

import shlex
from contextlib import chdir

from tests.support import ROOT, blocks, command_here


def test_the_examples_work_and_print_what_is_shown():
    with chdir(ROOT):
        exec(blocks("covariates.md", "python")[0], {})
    printed = command_here(*shlex.split(blocks("covariates.md", "sh")[1])[1:], cwd=ROOT).stdout
    assert printed.replace("─", "").split() == blocks("covariates.md", "text")[0].split()
