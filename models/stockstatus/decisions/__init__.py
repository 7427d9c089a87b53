"""Decision tables: what each action risks under each state of nature."""
