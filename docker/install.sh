#!/bin/sh
# The steps of both images, on Debian 12:  install.sh SOURCE PREFIX
set -eu

apt-get update
apt-get install --yes --no-install-recommends python3 python3-venv openssh-client ca-certificates
rm -rf /var/lib/apt/lists/*
python3 -m venv "$2"
"$2/bin/pip" install --no-cache-dir "$1[openmpi]"
HOME=/tmp PEXP_CACHE=/tmp/pexp-cache "$2/bin/pexp" doctor
rm -rf /tmp/pexp-cache
