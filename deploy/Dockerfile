FROM python:3.11.13-slim-bookworm
ENV PATH="/opt/racktwin/bin:$PATH" PYTHONUNBUFFERED=1

# The libraries first, around an empty package, so that a change to our code does not install them again.
WORKDIR /source
COPY pyproject.toml constraints.txt ./
RUN mkdir -p services/racktwin && touch README.md LICENSE services/racktwin/__init__.py \
    && python -m venv /opt/racktwin \
    && pip install --no-cache-dir --constraint constraints.txt ".[cluster,dask,opcua]" \
    && useradd --no-log-init --uid 10001 --create-home racktwin \
    && install -d -o racktwin -g racktwin /data

COPY README.md LICENSE ./
COPY services services
RUN pip install --no-cache-dir --no-deps --force-reinstall .

USER 10001
WORKDIR /home/racktwin
ENTRYPOINT ["racktwin"]
CMD ["--help"]
