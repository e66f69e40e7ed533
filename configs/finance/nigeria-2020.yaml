# A Nigerian-style grant, loan and tax, in US dollars, dated 2020. Programs and tax law change, so
# check the present terms. A study in naira needs naira inflation and interest in place of these.
#
# [1] Rural Electrification Agency, Nigeria Electrification Project, "Mini Grid Performance-Based
#     Grant", https://nep.rea.gov.ng/mini-grid-performance-based-grant/
# [2] Embassy of Nigeria to the Holy See, "Investment Incentives",
#     http://embassyofnigeriatotheholysee.it/investment-incentives.html
version: 1
economics:
  currency: USD
  inflation_rate: 0.025          # assumed, for the dollar
  project_years: 20              # assumed
tariffs:
  subsidy_per_connection: 350    # [1]
  subsidy_schedule: [0.8, 0.2]   # assumed. Under [1] it is paid once connections are verified
  escalation_per_year: 0.01      # assumed: a tariff in naira does not keep up with the dollar
  collection_fraction: 0.95      # assumed
finance:
  equity_return: 0.18            # assumed
  loan:
    fraction: 0.6                # assumed
    interest_rate: 0.10          # assumed
    years: 10                    # assumed
    grace_years: 1               # assumed
    min_dscr: 1.3                # assumed
    cover: after-tax             # assumed
  tax:
    rate: 0.3                    # companies income tax [2]
    depreciation_years: 5        # assumed
    holiday_years: 3             # assumed, for a company that is granted pioneer status
