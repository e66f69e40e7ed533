# Demand for a village with no meter, built from counts of customers. Every count here is 0: set
# those that the village has, in the scenario or from the columns of a site table.
#
# EVERY FIGURE IS ASSUMED. None was measured, or checked against a primary source. The households are
# meant to stand for the five access tiers of the World Bank's Multi-Tier Framework. A tier says what
# a home could use, and newly connected homes often use far less. Replace these with a survey.
version: 1
site:
  loads:
    households:
      synthetic:
        customer_types:
          tier_1:  # assumed: lights and a phone, 0.05 kWh a day
            count: 0
            appliances:
              lamp: {count: 2, watts: 5, hours: 18:00-23:00, probability: 0.8}
              phone: {watts: 5, hours: 18:00-22:00, probability: 0.5}
          tier_2:  # assumed: adds a television and a fan, 0.3 kWh a day
            count: 0
            appliances:
              lamp: {count: 4, watts: 7, hours: [05:00-06:00, 18:00-23:00], probability: 0.7}
              television: {watts: 35, hours: 18:00-23:00, probability: 0.6}
              fan_and_phones: {watts: 25, hours: 11:00-23:00, probability: 0.25}
          tier_3:  # assumed: adds a small refrigerator, 1.3 kWh a day
            count: 0
            appliances:
              lamp: {count: 6, watts: 9, hours: [05:00-06:00, 18:00-23:00], probability: 0.7}
              television: {watts: 60, hours: 17:00-23:00, probability: 0.7}
              fan_and_phones: {watts: 50, hours: 11:00-23:00, probability: 0.4}
              refrigerator: {watts: 70, hours: 00:00-24:00, probability: 0.35}
          tier_4:  # assumed: adds an iron, a kettle and a washing machine, 4.0 kWh a day
            count: 0
            appliances:
              lamp: {count: 8, watts: 10, hours: [05:00-06:00, 18:00-23:00], probability: 0.7}
              television_and_fans: {watts: 180, hours: 11:00-23:00, probability: 0.5}
              refrigerator: {watts: 130, hours: 00:00-24:00, probability: 0.4}
              large_appliances: {watts: 700, hours: 06:00-21:00, probability: 0.125}
          tier_5:  # assumed: adds cooking and cooling, 9.1 kWh a day
            count: 0
            appliances:
              lamp: {count: 12, watts: 10, hours: [05:00-06:00, 18:00-23:00], probability: 0.7}
              television_and_fans: {watts: 250, hours: 11:00-23:00, probability: 0.5}
              refrigerator: {watts: 150, hours: 00:00-24:00, probability: 0.4}
              cooker: {watts: 1500, hours: [06:00-08:00, 12:00-13:00, 18:00-20:00], probability: 0.3}
              air_conditioner: {watts: 950, hours: 12:00-24:00, probability: 0.3}
    # A village has few of the rest, so a heavy day would take them past their ratings. They vary only
    # by each appliance's probability.
    shops:
      synthetic:
        daily_variation: 0
        customer_types:
          shop:  # assumed: lights, phone charging and a drinks cooler, 1.4 kWh a day
            count: 0
            appliances:
              lamp: {count: 3, watts: 10, hours: 18:00-22:00}
              charging_and_radio: {watts: 50, hours: 08:00-22:00, probability: 0.6}
              cooler: {watts: 90, hours: 00:00-24:00, probability: 0.4}
    schools:
      synthetic:
        daily_variation: 0
        customer_types:
          school:  # assumed: a primary school with a few computers, 2.6 kWh a day over the week
            count: 0
            appliances:
              classrooms: {count: 6, watts: 60, hours: 08:00-16:00, probability: 0.5, days: [mon, tue, wed, thu, fri]}
              computer: {count: 5, watts: 60, hours: 08:00-16:00, probability: 0.6, days: [mon, tue, wed, thu, fri]}
              security_lamp: {count: 4, watts: 12, hours: 18:00-06:00}
    clinics:
      synthetic:
        daily_variation: 0
        customer_types:
          clinic:  # assumed: a health post with vaccines and no theatre, 4.7 kWh a day
            count: 0
            appliances:
              vaccine_refrigerator: {watts: 100, hours: 00:00-24:00, probability: 0.45}
              lamp: {count: 10, watts: 12, hours: 18:00-06:00, probability: 0.6}
              instruments_and_fans: {count: 4, watts: 70, hours: 08:00-17:00, probability: 0.7}
              steriliser: {watts: 1000, hours: 10:00-12:00, probability: 0.5}
    mills:
      motor_kw: 7.5  # assumed. It sets the least inverter only where there is a mill
      synthetic:
        daily_variation: 0
        customer_types:
          mill:  # assumed: a 7.5 kW hammer mill at 80% load for three hours, six days a week: 15.4 kWh a day
            count: 0
            appliances:
              motor: {watts: 6000, hours: 08:00-18:00, probability: 0.3, days: [mon, tue, wed, thu, fri, sat]}
    pumps:
      motor_kw: 1.1  # assumed. It sets the least inverter only where there is a pump
      synthetic:
        daily_variation: 0
        customer_types:
          pump:  # assumed: a borehole pump that fills a tank by day, 5.3 kWh a day
            count: 0
            appliances:
              motor: {watts: 1100, hours: 09:00-15:00, probability: 0.8}
