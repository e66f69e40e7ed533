# The village of Bada, Afar, Ethiopia. SYNTHETIC: not metered.
# From Gelchu et al. (2023), DOI 10.1016/j.energy.2023.127884: the position, the four categories, the number of each
# type of customer (Table 1), the water needed, and the market days. The paper lists no appliances and gives no
# figures for its weather, so every appliance and the solar section are assumed.
# It repeats one week, so no day-to-day variation is added to the chance use of the appliances.
site:
  timezone: Africa/Addis_Ababa
  latitude: 14.309
  longitude: 40.072
  solar:
    air_temperature_c: 33
    synthetic:
      irradiation_kwh_m2_day: [5.2, 5.7, 6.3, 6.8, 6.7, 6.3, 5.9, 5.9, 6.2, 6.1, 5.6, 5.1]
  loads:
    households:   # C-1
      synthetic:
        daily_variation: 0
        customer_types:
          homes:
            count: 2500
            appliances:   # a probability covers both owning the appliance and using it
              lamps: {count: 3, watts: 7, hours: ["05:00-06:00", "18:00-23:00"], probability: 0.8}
              night_light: {watts: 5, hours: "23:00-05:00", probability: 0.4}
              phone: {watts: 5, hours: "17:00-22:00", probability: 0.5}
              radio: {watts: 10, hours: "06:00-21:00", probability: 0.25}
              television: {watts: 60, hours: "18:00-22:00", probability: 0.2}
              fan: {watts: 40, hours: "11:00-23:00", probability: 0.15}
              refrigerator: {watts: 100, hours: "00:00-24:00", probability: 0.02}

    community:   # C-2
      synthetic:
        daily_variation: 0
        customer_types:
          clinic:
            appliances:
              lamps: {count: 8, watts: 15, hours: "18:00-06:00", probability: 0.6}
              vaccine_refrigerator: &cold_store {watts: 150, hours: "00:00-24:00", probability: 0.5}
              equipment: {count: 3, watts: 300, hours: "08:00-17:00", probability: 0.4}
          health_center:
            appliances:
              lamps: {count: 30, watts: 15, hours: "18:00-06:00", probability: 0.6}
              refrigerators: {count: 3, watts: 150, hours: "00:00-24:00", probability: 0.5}
              fans: {count: 10, watts: 60, hours: "09:00-21:00", probability: 0.7}
              laboratory: {count: 4, watts: 300, hours: "08:00-17:00", probability: 0.5}
              sterilizer: {watts: 2000, hours: "09:00-15:00", probability: 0.3}
          animal_clinic:
            appliances:
              vaccine_refrigerator: *cold_store
              equipment: {watts: 300, hours: "08:00-17:00", probability: 0.4}
          pharmacies:
            count: 4
            appliances:
              refrigerator: *cold_store
              lamps: {count: 3, watts: 15, hours: "18:00-21:00"}
          kindergartens:
            count: 2
            appliances:
              fans: {count: 4, watts: 60, hours: "08:00-13:00", probability: 0.8, days: &work [mon, tue, wed, thu, fri]}
          elementary_schools:
            count: 2
            appliances:
              fans: {count: 12, watts: 60, hours: "08:00-16:00", probability: 0.8, days: *work}
              computers: {count: 5, watts: 100, hours: "08:00-16:00", probability: 0.6, days: *work}
              outside_lamps: &outside {count: 2, watts: 15, hours: "18:00-06:00"}
          mosques:
            count: 4
            appliances:
              lamps: {count: 10, watts: 15, hours: ["04:00-06:00", "18:00-21:00"]}
              loudspeaker: {watts: 100, hours: ["04:00-06:00", "12:00-13:00", "15:00-16:00", "18:00-20:00"]}
              fans: {count: 4, watts: 60, hours: "12:00-20:00", probability: 0.5}
          government_offices:
            count: 8
            appliances:
              computers: {count: 3, watts: 100, hours: "08:00-17:00", probability: 0.7, days: *work}
              fans: {count: 3, watts: 60, hours: "08:00-17:00", probability: 0.8, days: *work}
              outside_lamps: *outside
          farmer_training_center:
            appliances:
              teaching_aids: {count: 2, watts: 200, hours: "09:00-16:00", probability: 0.5, days: *work}
              outside_lamps: *outside
          storehouses:
            count: 2
            appliances:
              outside_lamps: *outside

    businesses:   # C-3: productive use that runs into the night
      synthetic:
        daily_variation: 0
        customer_types:
          mini_shops:
            count: 200
            appliances:
              lamps: {count: 2, watts: 10, hours: "18:00-22:00", probability: 0.9}
              radio: {watts: 15, hours: "08:00-22:00", probability: 0.5}
              fan: {watts: 50, hours: "10:00-20:00", probability: 0.5}
              refrigerator: {watts: 150, hours: "00:00-24:00", probability: 0.25}
          barber:
            appliances:
              clippers: {count: 2, watts: 20, hours: "08:00-20:00", probability: 0.5}
              lamps: {count: 3, watts: 10, hours: "18:00-20:00"}
          tailors:
            count: 10
            appliances:
              sewing_machine: {watts: 120, hours: "08:00-19:00", probability: 0.6}
              iron: {watts: 1000, hours: "08:00-19:00", probability: 0.15}
          hotels:
            count: 8
            appliances:
              lamps: {count: 15, watts: 10, hours: "18:00-24:00", probability: 0.8}
              refrigerators: {count: 2, watts: 200, hours: "00:00-24:00", probability: 0.5}
              television: {watts: 100, hours: "10:00-23:00", probability: 0.8}
              fans: {count: 6, watts: 60, hours: "11:00-06:00", probability: 0.6}
          video_hall:
            appliances:
              screen_and_sound: {watts: 400, hours: "14:00-23:00", probability: 0.9}

    mills_and_pump:   # C-4: productive use by day only
      motor_kw: 12
      synthetic:
        daily_variation: 0
        customer_types:
          flour_millers:
            count: 5
            appliances:
              market_days: {watts: 12000, hours: "08:00-18:00", probability: 0.9, days: [thu, sat]}
              other_days: {watts: 12000, hours: "09:00-17:00", probability: 0.4, days: [mon, tue, wed, fri, sun]}
          water_pump:
            appliances:   # 100 L a family and 2,400 L for the health center and each school is 257 m3 a day;
              pump: {watts: 10500, hours: "08:00-16:00"}   # lifting it 60 m at 50% efficiency takes 84 kWh
