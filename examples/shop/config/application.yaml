http:
  # 0 takes any free port. HTTP_PORT overrides it.
  port: 0
orders:
  maxQuantity: 20
cache:
  # In milliseconds.
  ttl: 60000
