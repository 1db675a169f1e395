"""What the mappers and reducers do, as functions from blocks to blocks."""
