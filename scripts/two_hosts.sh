#!/bin/bash
# Runs a deck on two ranks in two network namespaces, joined by TCP alone:  two_hosts.sh model.nas FOLDER
# It needs root, iproute2 and Open MPI, and prints the bytes that crossed the link. The namespaces go when it ends.
set -euo pipefail
deck=${1:?Give a deck and a folder} folder=${2:?Give a folder}
name=pexp$$ agent=$(mktemp)
trap 'ip netns delete "$name-1"; ip netns delete "$name-2"; rm -f -- "$agent"' EXIT
for host in 1 2; do ip netns add "$name-$host"; done
ip link add link0 netns "$name-1" type veth peer name link0 netns "$name-2"
for host in 1 2; do
    ip -n "$name-$host" address add "192.0.2.$host/24" dev link0
    ip -n "$name-$host" link set link0 up
    ip -n "$name-$host" link set lo up
done

# In place of ssh: it enters the second namespace, under a host name of its own.
cat > "$agent" <<AGENT
#!/bin/bash
while [[ \$1 == -* ]]; do shift; done
shift
exec ip netns exec "$name-2" unshare --uts bash -c "hostname second; \$*"
AGENT
chmod +x "$agent"
ip netns exec "$name-1" mpirun --allow-run-as-root --bind-to none -n 2 --host 192.0.2.1,192.0.2.2 \
    --prtemca plm_ssh_agent "$agent" --mca pml ob1 --mca btl tcp,self --mca btl_tcp_if_include link0 \
    --mca sharedfp individual "$(command -v pexp)" -i "$deck" -o "$folder" --overwrite
ip -n "$name-1" -statistics link show link0
