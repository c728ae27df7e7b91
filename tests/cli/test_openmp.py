"""Binding, under whichever OpenMP runtime the build has."""
import os
import re
import subprocess

import pytest

SMALL = ["--model", "laplace2d 10"]
AS_IN_THE_JOBS = {"OMP_NUM_THREADS": "2", "OMP_PLACES": "cores", "OMP_PROC_BIND": "close"}


def test_a_binding_that_openmp_does_not_define_has_a_name(irqi):
    result = irqi.solve(*SMALL, env={**os.environ, "KMP_AFFINITY": "compact"})
    assert re.fullmatch(r"(un)?bound on cpus [-,\d]+", result["binding"])


def test_binding_takes_no_threads_away(irqi):
    free = irqi.solve(*SMALL, env={**os.environ, "OMP_NUM_THREADS": "2"})
    bound = irqi.solve(*SMALL, env={**os.environ, **AS_IN_THE_JOBS})
    assert bound["threads"] == free["threads"] and bound["warnings"] == []
    assert bound["binding"] == free["binding"].replace("unbound", "close")


CALLER = r"""
#include <irqi.h>
static int show(void *data, const irqi_event *event) { return event->kind == IRQI_EVENT_NOTE && puts(event->text) < 0; }
int main(void) {
    irqi_solver *solver = irqi_create();
    irqi_set_monitor(solver, show, NULL);
    if (irqi_set(solver, "model", "laplace2d 10") || irqi_solve(solver)) return 1;
    printf("%.0f threads\n", irqi_number(solver, "threads"));
    irqi_destroy(solver);
}
"""


@pytest.mark.large
def test_a_caller_of_the_library_keeps_its_threads_or_is_warned(irqi):
    subprocess.run(["cc", "-x", "c", "-", f"-I{irqi.root}/include", f"-L{irqi.build}", f"-Wl,-rpath,{irqi.build}",
                    "-lirqi", "-o", "caller"], input=CALLER, text=True, check=True)
    free, bound = (subprocess.check_output("./caller", text=True, env={**os.environ, **settings})
                   for settings in ({"OMP_NUM_THREADS": "2"}, AS_IN_THE_JOBS))
    assert "second OpenMP runtime" not in free
    assert ("second OpenMP runtime" in bound) == (bound.splitlines()[-1] != free.splitlines()[-1])
