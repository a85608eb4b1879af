"""Holiday dates and days off, and the monthly regressors made from them."""
