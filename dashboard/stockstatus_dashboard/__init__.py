"""The dashboard and the command line. Their public interface is the routes and the flags, not these modules."""
