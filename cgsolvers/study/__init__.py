"""From a study file to datasets: specification, plan, run store, cluster and gathering."""
