FROM python:3.11-slim

ENV PIP_NO_CACHE_DIR=1 \
    PYTHONUNBUFFERED=1 \
    INPAINT_HOST=0.0.0.0 \
    INPAINT_PORT=7860 \
    INPAINT_MODELS=/models

WORKDIR /app
COPY requirements.txt ./
RUN pip install --no-deps --requirement requirements.txt
COPY pyproject.toml README.md LICENSE ./
COPY docs/papers.md ./docs/
COPY inpaint ./inpaint
RUN pip install --no-deps . && rm -r build docs inpaint ./*.egg-info

# The first set of kernels suits this processor, and the second any common one that the image is taken to.
RUN inpaint precompile && inpaint precompile --portable

# Networks' weights to build in, such as "migan sam". `inpaint models` lists them.
ARG MODELS=""
RUN for name in $MODELS; do inpaint models download "$name" || exit; done

# Numba needs a cache that it may write to, so the kernels are copied to this user's home at their first use.
RUN ["useradd", "--create-home", "--uid", "10001", "inpaint"]
USER 10001

EXPOSE 7860
HEALTHCHECK --interval=30s --timeout=10s --start-period=60s \
    CMD ["python", "-c", "import os, urllib.request as web; web.build_opener(web.ProxyHandler({})).open(f'http://127.0.0.1:{os.environ[\"INPAINT_PORT\"]}/health', timeout=8)"]
CMD ["inpaint", "serve"]
