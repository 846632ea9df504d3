shop:
  currency: EUR
