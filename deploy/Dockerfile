FROM python:3.11.13-slim-bookworm AS build
WORKDIR /source
COPY pyproject.toml constraints.txt README.md LICENSE ./
COPY services services
RUN python -m venv /opt/racktwin \
    && /opt/racktwin/bin/pip install --no-cache-dir --constraint constraints.txt ".[cluster,dask,opcua]"

FROM python:3.11.13-slim-bookworm
COPY --from=build /opt/racktwin /opt/racktwin
ENV PATH="/opt/racktwin/bin:$PATH" PYTHONUNBUFFERED=1
RUN useradd --no-log-init --uid 10001 --create-home racktwin
USER 10001
WORKDIR /home/racktwin
ENTRYPOINT ["racktwin"]
CMD ["--help"]
