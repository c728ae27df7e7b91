"""The shape of the source."""
import graphlib
import subprocess


def symbols(objects, *flags):
    """Pairs of an object and a name."""
    listing = subprocess.run(["nm", "--print-file-name", *flags, *objects], capture_output=True, text=True, check=True)
    return [(line.rpartition(":")[0], line.split()[-1]) for line in listing.stdout.splitlines()]


def test_no_files_call_each_other_in_a_circle(irqi):
    objects = irqi.objects("*")
    home = {name: path for path, name in symbols(objects, "--extern-only", "--defined-only")}
    needs = {str(path): set() for path in objects}
    for path, name in symbols(objects, "--undefined-only"):
        if name in home:
            needs[path].add(home[name])
    assert home["rqi_run"] in needs[home["round_refine"]]
    graphlib.TopologicalSorter(needs).prepare()
