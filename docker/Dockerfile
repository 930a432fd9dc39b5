# Build from the top of the repository: docker build -f docker/Dockerfile -t hybrid .
FROM python:3.12-slim-bookworm AS build
WORKDIR /source
COPY pyproject.toml README.md LICENSE ./
COPY hybrid hybrid
COPY adapters adapters
COPY rewriting rewriting
COPY migrations migrations
RUN python -m venv /opt/hybrid && /opt/hybrid/bin/pip install --no-cache-dir .

FROM python:3.12-slim-bookworm
RUN useradd --uid 10001 --create-home hybrid
COPY --from=build /opt/hybrid /opt/hybrid
COPY docker/load-example docker/nothing.ttl /opt/hybrid/
COPY examples/vases /example
ENV PATH=/opt/hybrid/bin:$PATH
USER 10001
WORKDIR /example
EXPOSE 8000
ENTRYPOINT ["hybrid"]
CMD ["--help"]
