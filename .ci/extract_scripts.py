"""Writes each `run:` step of the given Actions files to a folder, so that shellcheck can read it."""

import sys
from pathlib import Path

from ruamel.yaml import YAML

folder, *sources = map(Path, sys.argv[1:])
folder.mkdir(parents=True)
for source in sources:
    document = YAML(typ="safe").load(source)
    jobs = document.get("jobs") or {"runs": document["runs"]}
    for name, job in jobs.items():
        for index, step in enumerate(job["steps"]):
            if "run" in step:
                (folder / f"{source.stem}-{name}-{index}.sh").write_text(step["run"])
