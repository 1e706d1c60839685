"""What runs per individual, written once for both back ends."""
