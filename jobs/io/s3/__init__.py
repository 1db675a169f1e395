"""Files on S3. Importing a module of this folder, but for ``patterns``, needs boto3."""
