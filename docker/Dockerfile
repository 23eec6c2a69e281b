# From the project's root:
#   docker build -f docker/Dockerfile -t pexp .
#   docker run --rm --shm-size 1g -u "$(id -u)" -v "$PWD:/work" pexp model.nas -n 4
FROM debian:12-slim

COPY pyproject.toml README.md LICENSE /opt/source/
COPY src /opt/source/src
COPY partitioner /opt/source/partitioner
COPY docker/install.sh /opt/source/
RUN sh /opt/source/install.sh /opt/source /opt/pexp

# Kernels are compiled for the processor that runs them, so they are kept with the user's files, not in the image.
ENV PATH=/opt/pexp/bin:$PATH PEXP_CACHE=/work/.pexp-cache HOME=/tmp
WORKDIR /work
ENTRYPOINT ["pexp"]
