#!/bin/sh
# Usage: sh compare.sh OLD_PYTHON NEW_PYTHON [options of hyperdft check]
# Each interpreter has one release of NumPy installed. Neither needs hyperdft.
set -eu
old=$1 new=$2
shift 2

# Status 1 is a verdict, which the comparison will show. Status 2 means that there is none.
hyperdft check --python "$old" --out hyperdft-report/old "$@" || [ $? -eq 1 ]
hyperdft check --python "$new" --out hyperdft-report/new "$@" || [ $? -eq 1 ]
hyperdft diff hyperdft-report/old/results.json hyperdft-report/new/results.json
