# For mpirun batch jobs and JupyterLab; see docs/batch-jobs.md. The base needs Python 3.12+ in apt.
ARG BASE=debian:13.1-slim
FROM ${BASE}

COPY scripts/system_packages.sh /tmp/
RUN sh /tmp/system_packages.sh ca-certificates python3-venv python3-dev tini \
    && rm -rf /var/lib/apt/lists/* /tmp/system_packages.sh

ENV PATH=/opt/venv/bin:$PATH
COPY constraints.txt pyproject.toml README.md LICENSE /opt/source/
COPY dmodel /opt/source/dmodel
COPY meshes /opt/source/meshes
COPY problems /opt/source/problems
RUN python3 -m venv /opt/venv \
    && pip install --no-cache-dir --constraint /opt/source/constraints.txt '/opt/source[notebook]' \
    && rm -rf /opt/source

# Numba keys its cache by the processor. Naming one that every x86-64 host with AVX2 can stand
# in for keeps the cache valid wherever the image runs. The forms follow that name too.
ENV NUMBA_CPU_NAME=x86-64-v3 \
    NUMBA_CPU_FEATURES="" \
    DMODEL_CACHE_DIR=/opt/dmodel-cache
COPY scripts/fill_cache.py /tmp/
RUN python /tmp/fill_cache.py \
    && chmod -R a+rX /opt/dmodel-cache \
    && rm -rf /tmp/* \
    && useradd --uid 1000 --home-dir /tmp --no-create-home dmodel \
    && install -d -m 1777 /work
COPY notebooks /opt/notebooks

# Any user id can write /tmp, whether or not it has an entry in /etc/passwd.
ENV HOME=/tmp
USER 1000
WORKDIR /work
EXPOSE 8888

# tini hands SIGTERM to the command, and mpirun hands it to the ranks, which checkpoint.
ENTRYPOINT ["tini", "--"]
CMD ["dmodel", "--help"]
