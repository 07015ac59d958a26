"""What running a study takes beyond its steps: servers, schedules, clusters and notices of failure."""
