FROM python:3.13-slim

RUN useradd --create-home --uid 1000 titov
COPY pyproject.toml constraints.txt README.md LICENSE /src/
COPY titov /src/titov
RUN pip install --no-cache-dir --constraint /src/constraints.txt /src && rm -r /src

USER titov
WORKDIR /home/titov
# Compiled kernels are kept for one kind of processor. "generic" lets any machine use those made here.
ENV NUMBA_CACHE_DIR=/home/titov/kernels NUMBA_CPU_NAME=generic
RUN python -c "import titov; [titov.solve([[0]], method) for method in ('search', 'titov', 'exact', 'little')]"

ENTRYPOINT ["titov"]
CMD ["worker"]
