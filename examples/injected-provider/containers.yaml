localised:
  registrations:
    - type: Greetings
      arguments: [{ value: french }]
