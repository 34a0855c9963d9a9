# docs/operations.md has the command that runs it.
FROM python:3.12-slim

COPY requirements/image.txt /tmp/image.txt
RUN pip install --no-cache-dir --no-deps --requirement /tmp/image.txt

COPY . /tmp/qcs
RUN pip install --no-cache-dir --no-deps /tmp/qcs && rm -r /tmp/qcs

RUN useradd --create-home --uid 10001 qcs && install -d -o qcs -g qcs /data
USER 10001
WORKDIR /data

# Compile the kernels now. A host with another kind of processor compiles its own at start.
ENV NUMBA_CACHE_DIR=/home/qcs/numba
RUN python -c "from qcs_core.recovery import warm_up; warm_up()"

ENV QCS_DATA_DIR=/data
VOLUME /data
EXPOSE 8000
ENTRYPOINT ["qcs"]
CMD ["serve", "--host", "0.0.0.0"]
