"""The engines by their names in --runner. Each is imported only when it is used."""

from mrlsh.messages import import_extra
from mrlsh.runners.engine import Engine


def engine_class(runner: str) -> type[Engine]:
    if runner == "local":
        from mrlsh.runners.local import LocalEngine

        return LocalEngine
    if runner == "inline":
        from mrlsh.runners.streaming import StreamingEngine

        return StreamingEngine
    if runner == "hadoop":
        from mrlsh.runners.cluster.hadoop import HadoopEngine

        return HadoopEngine
    if runner == "emr":
        import_extra("boto3", "emr")
        from mrlsh.runners.cluster.emr import EmrEngine

        return EmrEngine
    raise KeyError(runner)
