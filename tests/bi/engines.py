"""Spark and Tableau's Hyper behind one interface. Neither is imported until it is started."""

import contextlib
import os
import sys
from unittest import mock

import pyarrow as pa

LOOPBACK = "127.0.0.1"


class Spark:
    def __init__(self, session):
        self.session = session

    def _answer(self, frame, where):
        types = {"double": pa.float64(), "bigint": pa.int64(), "string": pa.string()}
        return [(name, types[kind]) for name, kind in frame.dtypes], frame.where(where).collect()

    def read_parquet(self, path, where="true"):
        """The columns' names and types, and the rows."""
        return self._answer(self.session.read.parquet(str(path)), where)

    def read_csv(self, path, schema):
        types = {pa.float64(): "double", pa.int64(): "bigint", pa.string(): "string"}
        columns = ", ".join(f"`{field.name}` {types[field.type]}" for field in schema)
        frame = self.session.read.csv(str(path), columns, header=True, multiLine=True, escape='"', mode="FAILFAST")
        return self._answer(frame, "true")


class Hyper:
    def __init__(self, connection):
        self.connection = connection

    def _answer(self, source, where):
        from tableauhyperapi import SqlType

        types = {SqlType.double(): pa.float64(), SqlType.big_int(): pa.int64(), SqlType.text(): pa.string()}
        with self.connection.execute_query(f"select * from external({source}) where {where}") as result:
            return [(column.name.unescaped, types[column.type]) for column in result.schema.columns], list(result)

    def read_parquet(self, path, where="true"):
        from tableauhyperapi import escape_string_literal

        files = sorted(path.iterdir()) if path.is_dir() else [path]
        return self._answer(f"array[{', '.join(escape_string_literal(str(file)) for file in files)}]", where)

    def read_csv(self, path, schema):
        from tableauhyperapi import escape_name, escape_string_literal

        types = {pa.float64(): "double precision", pa.int64(): "bigint", pa.string(): "text"}
        columns = ", ".join(f"{escape_name(field.name)} {types[field.type]}" for field in schema)
        options = f"format => 'csv', header => true, columns => descriptor({columns})"
        return self._answer(f"{escape_string_literal(str(path))}, {options}", "true")


@contextlib.contextmanager
def spark(scratch):
    from pyspark.sql import SparkSession

    settings = {
        "spark.master": "local[1]",
        "spark.ui.enabled": "false",
        "spark.ui.showConsoleProgress": "false",
        "spark.driver.host": LOOPBACK,
        "spark.driver.bindAddress": LOOPBACK,
        "spark.driver.extraJavaOptions": "-XX:TieredStopAtLevel=1 -XX:+UseSerialGC",  # quicker for so short a run
        "spark.local.dir": str(scratch),
        "spark.sql.warehouse.dir": str(scratch / "warehouse"),
    }
    environment = {"SPARK_LOCAL_IP": LOOPBACK, "SPARK_LOCAL_HOSTNAME": LOOPBACK, "PYSPARK_PYTHON": sys.executable}
    with mock.patch.dict(os.environ, environment), SparkSession.builder.config(map=settings).getOrCreate() as session:
        yield Spark(session)


@contextlib.contextmanager
def hyper(scratch):
    """Hyper listens on a Unix socket or a named pipe, and on no port."""
    from tableauhyperapi import Connection, HyperProcess, Telemetry

    with (
        mock.patch.dict(os.environ, AWS_EC2_METADATA_DISABLED="true"),  # it holds an S3 client, which is not wanted
        HyperProcess(Telemetry.DO_NOT_SEND_USAGE_DATA_TO_TABLEAU, parameters={"log_dir": str(scratch)}) as process,
        Connection(process.endpoint) as connection,
    ):
        assert process.endpoint.connection_descriptor.startswith(("tab.domain:", "tab.pipe:"))
        yield Hyper(connection)
