"""The shape of the source."""
import graphlib
import subprocess


def symbols(path, *flags):
    return subprocess.run(["nm", "-j", *flags, path], capture_output=True, text=True, check=True).stdout.split()


def test_no_files_call_each_other_in_a_circle(irqi):
    objects = irqi.objects("*")
    home = {name: path for path in objects for name in symbols(path, "--extern-only", "--defined-only")}
    needs = {path: {home[name] for name in symbols(path, "--undefined-only") if name in home} for path in objects}
    assert home["rqi_run"] in needs[home["round_refine"]]
    graphlib.TopologicalSorter(needs).prepare()
