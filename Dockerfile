FROM python:3.11-slim-bookworm

ENV PATH=/opt/thalweg/bin:$PATH \
    THALWEG_DATABASE_URL=sqlite:////data/thalweg.db

RUN useradd --create-home --uid 1000 thalweg && install -d -o thalweg /data /opt/thalweg /home/thalweg/source
USER thalweg

WORKDIR /home/thalweg/source
COPY --chown=thalweg pyproject.toml README.md ./
COPY --chown=thalweg backend backend
COPY --chown=thalweg frontend frontend
RUN python -m venv /opt/thalweg && pip install --no-cache-dir -c backend/constraints.txt '.[cluster,cutest]'

WORKDIR /data
VOLUME /data
EXPOSE 8000
HEALTHCHECK --interval=15s --timeout=5s --start-period=30s \
    CMD ["python", "-c", "import urllib.request as web; web.urlopen('http://127.0.0.1:8000/api/health', timeout=4)"]
CMD ["thalweg", "serve", "--host", "0.0.0.0", "--port", "8000"]
