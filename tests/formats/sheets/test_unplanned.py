"""Columns that would change the plan if they were read."""

import re

import pytest

from pipeline.model.errors import InputError
from rollspace.formats import InputWarning


def with_column(heading, cells):
    rows = (f"o{number};35.5;-85.5;1;10;{cell}" for number, cell in enumerate(cells.split("|")))
    return "\n".join([f"order;lat;lon;category;quantity;{heading}", *rows])


def notes_of(instance, heading):
    return "|".join(order.notes.get(heading, "") for order in instance.orders)


@pytest.mark.parametrize(
    ("heading", "cells"),
    [
        *((heading, "0|4") for heading in ("pickup", "Pick-up qty", "Returns", "Empties", "Pallets to collect")),
        *((heading, "|4") for heading in ("pickup_kg", "Quantity (pickup)", "Return weight", "backhaulQty")),
        *((heading, "-|4") for heading in ("Abholmenge", "Leergut (Kisten)", "Retouren", "Rücknahme Paletten")),
        *((heading, "|4") for heading in ("Quantité à enlever", "Palettes vides", "Reprise", "Collecte (kg)")),
        *((heading, "|4") for heading in ("Cantidad a recoger", "Devoluciones", "Envases vacíos")),
        *((heading, "|4") for heading in ("Ophalen", "Retour aantal", "Emballage", "Op te halen")),
        ("Is pickup", "no|yes"),
        ("Pickup?", "n/a|\u2713"),
        ("type", "delivery|Pickup from supplier"),
        ("Empties", "none|3 crates"),
        ("Pickup address", "Depot|4 Mill Lane"),
        ("pickup_lat", "35.0456|36.2"),
        ("Abholadresse", "|Hauptstr. 4"),
        ("Lieu d'enlèvement", "|Lyon"),
        ("type", "delivery|pickup"),
        ("Order type", "standard|Collection"),
        ("Stop type", "Drop-off|Pickup & delivery"),
        ("Pickup/Delivery", "D|P"),
        ("P/D", "D|P"),
        ("Direction", "outbound|inbound"),
        ("What", "delivery|return"),
        ("Auftragsart", "Lieferung|Abholung"),
        ("Sens", "Livraison|Enlèvement"),
        ("Tipo de servicio", "entrega|recogida"),
        ("Soort", "lossen|laden"),
    ],
)
def test_goods_to_be_collected_stop_the_reading_and_the_cure_works(sheet, heading, cells):
    text = with_column(heading, cells)
    with pytest.raises(InputError, match=r"row 3 \(order o1\): .* goods to be collected.* 1 such row;") as raised:
        sheet(text)
    instance = sheet(text, re.search(r"notes = \[.*\]", str(raised.value).partition(" under [sheet]")[0])[0])
    assert (notes_of(instance, heading), instance.orders[1].quantity) == (cells, 10)


def test_one_pickup_far_down_the_sheet_is_found(sheet):
    with pytest.raises(InputError, match="row 502 "):
        sheet(with_column("type", "delivery|" * 500 + "pickup"))


def test_a_category_column_may_say_pickup(sheet):
    with pytest.raises(InputError, match="goods to be collected"):
        sheet("order,lat,lon,quantity,category\na,35,-85,1,delivery\nb,35,-85,1,pickup\n")


@pytest.mark.parametrize(
    ("heading", "cells"),
    [
        ("Status", "open|Cancelled"),
        ("Order status", "|canceled by customer"),
        ("Cancelled", "no|yes"),
        ("Auftragsstatus", "offen|storniert"),
        ("Statut", "|annulée"),
        ("Estado", "|anulado"),
        ("Status", "|geannuleerd"),
    ],
)
def test_a_cancelled_order_stops_the_reading(sheet, heading, cells):
    with pytest.raises(InputError, match=r"row 3 .* is cancelled; delete such rows"):
        sheet(with_column(heading, cells))
    assert len(sheet(with_column(heading, cells).replace("\no1", "\n# o1")).orders) == 1


@pytest.mark.parametrize(
    ("headings", "cells", "message"),
    [
        ("Priority,Priorität,Priorité,Prioridad,Spoed", "1|2", "all orders count alike"),
        ("Truck,Required vehicle,Driver name,Route,Fahrer,Véhicule,Conductor,Vaste chauffeur", "A|B", "any truck"),
        ("Vehicle type", "van|pickup", "any truck"),
        ("Tail lift required,Hebebühne,Hayon,Grúa,Laadklep", "|x", "to ask for equipment"),
        ("Depot,Warehouse,Lager,Entrepôt,Almacén,Magazijn", "North|South", "any depot"),
        ("Sequence,Stop no,Reihenfolge,Ordre de passage,Secuencia,Volgorde", "2|1", "their sequence"),
        ("Max qty,Up to,Höchstmenge,Quantité max,Cantidad máxima,Maximale hoeveelheid", "12|14", "exactly the load"),
        ("Max lateness,Verspätung,Retard toléré,Retraso,Te laat", "30|0", "served late"),
        ("Visits per week,Frequenz,Fréquence,Visitas,Bezoeken", "2|1", "served once"),
        ("Origin address,Ladeadresse,Lieu de chargement,Laadadres", "Ames|Boone", "any depot"),
        ("Compartment,Kammer", "1|2", "chooses the compartments"),
        ("Closed on,Ruhetag,Jour de fermeture,Cerrado,Sluitingsdag", "mon|tue", "any day of its windows"),
        ("Quantity 2,qty2,Menge 2,Litres,Cube", "3|4", "looks like a load"),
        ("Status,Remark", "open|on hold", "whatever its status"),
        ("Remark", "|cancelled", "whatever its status"),
        ("Active", "yes|no", "whatever its status"),
        ("Pickup ref,Collection,Pickup location", "Depot|Depot", "may speak of goods to be collected"),
        ("Pickup date,Pickup", "2027-01-05|2027-01-06", "may speak of goods to be collected"),
        ("type", "shop|pickup point", "may speak of goods to be collected"),
        ("Remark", "|pickup", "may speak of goods to be collected"),
    ],
)
def test_a_rule_that_is_not_read_is_warned_of(sheet, headings, cells, message):
    for heading in headings.split(","):
        with pytest.warns(InputWarning, match=f'"{heading}" is only carried along as a note, but .*{message}'):
            warned = sheet(with_column(heading, cells))
        assert notes_of(warned, heading) == cells
        assert sheet(with_column(heading, cells), f'notes = ["{heading}"]') == warned


@pytest.mark.parametrize(
    ("heading", "cells"),
    [
        ("pickup", "|"),
        ("pickup", "0|0,0"),
        ("Pickup weight", "0 lb|-"),
        ("Leergut", "nein|0"),
        ("Pickup/Delivery", "Delivery|delivery"),
        ("type", "delivery|Delivery"),
        ("type", "supermarket|kiosk"),
        ("type", "A|C"),
        ("type", "P|P"),
        ("type", "van|pickup"),
        ("Class", "C|D"),
        ("Status", "open|confirmed"),
        ("Cancelled", "no|"),
        ("Priority", "|0"),
        ("Driver notes", "ring twice|collect a signature"),
        ("Direction", "north|south"),
        ("Collector", "Al|Bo"),
        ("Admin", "7|9"),
        ("Status", "not cancelled|avoid noon"),
    ],
)
def test_a_column_that_asks_for_nothing_stays_a_note_in_silence(sheet, heading, cells):
    assert notes_of(sheet(with_column(heading, cells)), heading) == cells
