"""The relatives of `RLS`: LMS and NLMS, instrumental variables, and ARMAX and output error."""
