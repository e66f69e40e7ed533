#!/bin/sh
# Install the committed tree outside the checkout, from a wheel and then from a git URL. Each time, `microgrid init`
# and `microgrid run` on its file must give the five cases. It fetches the dependencies, so pytest does not run it.
set -eu
repo=$(cd "$(dirname "$0")/../.." && pwd)
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
cd "$work"
"${PYTHON:-python3}" -m venv venv

five_cases() {
    mkdir "$1"
    (
        cd "$1"
        env -i ../venv/bin/microgrid init > /dev/null
        env -i ../venv/bin/microgrid run ./*.yaml --quiet
        found=$(cut -d, -f2,3 outputs/gombe/comparison.csv | tr '\n' ' ')
        test "$found" = "case,status HS,ok US-NG,ok US-G,ok load-shedding,ok sizing-guide,ok "
    )
    echo "ok: installed from $1"
}

git clone --quiet "$repo" source
venv/bin/pip wheel --quiet --no-deps --wheel-dir dist ./source
rm -rf source
venv/bin/pip install --quiet dist/*.whl
five_cases wheel
venv/bin/pip uninstall --quiet --yes microgrid-cli
venv/bin/pip install --quiet "git+file://$repo"
five_cases git
