# Any Debian-like image with Python 3.11 or later and its venv module will do.
ARG BASE=python:3.11-slim

FROM ${BASE} AS build
# A file of certificates for pip, where a network needs its own.
ARG PIP_CERT
RUN python3 -m venv /opt/hindtrack
COPY . /source
RUN /opt/hindtrack/bin/pip install --no-cache-dir "/source[mqtt,postgres]" \
    && /opt/hindtrack/bin/pip uninstall --yes pip setuptools
# Compiled for no CPU in particular, so that the kernels load on any machine of this architecture.
ENV NUMBA_CPU_NAME=generic NUMBA_CACHE_DIR=/opt/kernels
RUN /opt/hindtrack/bin/python -c "from hindtrack.smoother import warm_up; warm_up(lambda: None)" \
    && chmod -R a+rX /opt/kernels

FROM ${BASE}
RUN useradd --uid 10001 --user-group --no-create-home --shell /usr/sbin/nologin hindtrack \
    && install -d -o hindtrack -g hindtrack /data
COPY --from=build /opt/hindtrack /opt/hindtrack
COPY --from=build /opt/kernels /opt/kernels
COPY scripts/container/entrypoint.sh scripts/container/healthcheck.py /opt/
ENV PATH=/opt/hindtrack/bin:$PATH \
    NUMBA_CPU_NAME=generic \
    NUMBA_CACHE_DIR=/dev/shm/hindtrack-kernels \
    HINDTRACK_HOST=:: \
    HINDTRACK_DATA=/data
USER 10001:10001
WORKDIR /data
VOLUME /data
EXPOSE 7878
HEALTHCHECK --interval=15s --timeout=5s --start-period=30s CMD ["python", "/opt/healthcheck.py"]
ENTRYPOINT ["sh", "/opt/entrypoint.sh"]
CMD ["serve"]
