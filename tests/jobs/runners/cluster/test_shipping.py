import os
import subprocess
import sys
import tarfile

from mrlsh.runners.cluster import shipping

IMPORT_A_JOB = """
import importlib.machinery, os, sys
compiled, load = [], importlib.machinery.SourceFileLoader.source_to_code
def noting(self, data, path, *more, **options):
    compiled.append(path)
    return load(self, data, path, *more, **options)
importlib.machinery.SourceFileLoader.source_to_code = noting
import mrlsh.similar_pairs, mrlsh.rounds.routed.job
here = os.getcwd()
for name in ("mrlsh", "lsh_core", "mrjob", "pipes", "distutils.version"):
    assert sys.modules[name].__file__.startswith(here), name
print(*{path[len(here):].split("/")[1] for path in compiled if path.startswith(here)})
"""


def test_a_task_compiles_none_of_our_code_and_needs_no_dropped_module(tmp_path):
    with tarfile.open(shipping.pack_code(tmp_path)) as archive:
        subprocess.run(["tar", "xf", archive.name, "-C", tmp_path], check=True)
    # Without site, neither an editable install nor setuptools can supply a module.
    path = os.pathsep.join([str(tmp_path), *(p for p in sys.path if p.endswith("site-packages"))])
    line = [sys.executable, "-S", "-B", "-c", IMPORT_A_JOB]
    done = subprocess.run(line, cwd=tmp_path, env={"PYTHONPATH": path}, capture_output=True)
    assert done.returncode == 0, done.stderr.decode()
    assert set(done.stdout.split()) == {b"pipes.py", b"distutils"}


def test_a_task_acts_as_the_user_of_its_job(tmp_path):
    launcher = shipping.write_launcher(tmp_path, "true", "hdfs:///failures")
    node = {"HADOOP_USER_NAME": "yarn", "mapreduce_job_user_name": "ada", "PATH": os.defpath}
    line = ["/bin/sh", launcher, "printenv", "HADOOP_USER_NAME"]
    assert subprocess.check_output(line, cwd=tmp_path, env=node) == b"ada\n"
