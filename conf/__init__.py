"""mrjob configurations, installed as mrlsh.conf for `mrlsh conf` to print."""
