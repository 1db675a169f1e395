"""Where a job runs. All use of mrjob's private parts is in this package."""
