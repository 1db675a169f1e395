"""All that runs inside a task: the mappers and reducers, as functions from blocks to blocks."""
