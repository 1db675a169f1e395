"""From a file to lines: compression, encodings, line ends and byte ranges."""
