"""What headings are taken for, in five languages, and what is said of those left unread."""

import re
import warnings

import pytest

from pipeline.model.errors import InputError
from rollspace.formats import InputWarning

HEAD, ROW = "order,lat,lon,category,quantity", "a,35.5,-85.5,1,10"
MON, TUE, WED, THU, FRI, SAT, SUN = range(0, 7 * 1440, 1440)


def one_order(headings, cells):
    return f"{HEAD},{headings}\n{ROW},{cells}\n"


def at(*days, opens=480, closes=720):
    return tuple((day + opens, day + closes) for day in days)


@pytest.mark.parametrize(
    ("headings", "hours"),
    [
        ("Job No;Ship to;lat;lon;Goods;Net weight;Dwell time;Mo;Tu;Th", "shut;from 8 to 12;8h-12h"),
        ("Auftrags-Nr.;Kunde;Breite;Länge;Warengruppe;Menge;Entladezeit (Min.);Mo;Di;Do", "zu;8-12 Uhr;von 8 bis 12"),
        ("N° de commande;Nom;Latitude;Longitude;Produit;Poids;Durée;Lundi;Ma;Jeu.", "fermé;8h-12h;de 8h00 à 12h"),
        ("Nº pedido;Cliente;Latitud;Longitud;Categoría;Peso;Descarga;Lun;Mar;Jueves", "cerrado;de 8 a 12;8-12 h"),
        (
            "Ordernummer;Klant;Breedtegraad;Lengtegraad;Categorie;Gewicht;Lostijd;Ma;Di;Do",
            "dicht;8u-12u;8.00 tot 12 uur",
        ),
    ],
)
def test_each_language_gives_the_same_order(sheet, headings, hours):
    english = sheet("order,name,lat,lon,category,quantity,service,tue,thu\na,Ab,35.5,-85.5,1,10,45,8-12,8-12\n")
    assert sheet(f"{headings}\na;Ab;35,5;-85,5;1;10;45;{hours}\n") == english


@pytest.mark.parametrize(
    ("headings", "cells", "windows"),
    [
        ("Zeitfenster", "Mo-Mi 8-12 Uhr", at(MON, TUE, WED)),
        ("Horaires", "du lundi au mercredi de 8h à 12h", at(MON, TUE, WED)),
        ("Horario", "martes y jueves de 8 a 12", at(TUE, THU)),
        ("Openingstijden", "ma t/m wo 8u30-12u", at(MON, TUE, WED, opens=510)),
        ("Receiving hours", "fri 8am-noon", at(FRI)),
        ("Mon-Wed,Sat", "8-12,8-12", at(MON, TUE, WED, SAT)),
        ("Öffnungszeiten Dienstag", "ganztägig", at(TUE, opens=0, closes=1440)),
        ("Mon AM,Mon PM", "8-12,13-17", (*at(MON), *at(MON, opens=780, closes=1020))),
        ("Tue opens at,Tue closes at", "08:00,12:00", at(TUE)),
        ("Mi von,Mi bis", "8,12", at(WED)),
        ("Lieferdatum,von,bis", "06.01.2027,8 Uhr,12 Uhr", at(WED)),
        ("Fecha de entrega,Desde,Hasta", "6 de enero de 2027,08:00,12:00", at(WED)),
        ("Date de livraison,Créneau", "mer 6 janvier 2027,8h-12h", at(WED)),
        ("Leverdag", "woensdag", at(WED, opens=0, closes=1440)),
        ("tue", "8h-24h", at(TUE, closes=1440)),
        ("Dienstag", "24 h", at(TUE, opens=0, closes=1440)),
        ("tue,wed", "5-11,01:00-05:00", (*at(TUE, opens=300, closes=660), *at(WED, opens=60, closes=300))),
        ("tue,wed", "8:00-17:00,3:00-7:00", (*at(TUE, closes=1020), *at(WED, opens=180, closes=420))),
        ("delivery date,tue,wed", "2027-01-06,9-11,8-12", at(WED)),
        ("date,tue,wed", "2027-01-06,9-11,8-12", at(WED)),
        ("Datum,Di,Mi", "06.01.2027,9-11,8-12", at(WED)),
        ("delivery day,tue,wed,thu", "wed-fri,9-11,8-12,8-12", at(WED, THU)),
        ("delivery date,tue,wed", ",8-12,8-12", at(TUE, WED)),
        ("delivery date,tue,wed", "2027-01-06,,", at(WED, opens=0, closes=1440)),
        ("delivery date,windows", "2027-01-06,mon-fri 8-12", at(WED)),
        ("delivery date,windows", "2027-01-06,mon 08:00 - fri 12:00", at(WED, opens=0, closes=1440)),
        ("delivery date,wed open,wed close,thu open,thu close", "2027-01-06,8,12,8,12", at(WED)),
        ("delivery date,wed", "2027-01-13,8-12", at(WED + 7 * 1440, opens=0, closes=1440)),
        ("tue,windows", "8-12,7-17", at(TUE)),
        ("tue,Time slot", "8-12,7-17", at(TUE)),
        ("date,windows", "2026-12-30,tue-wed 8-12", at(TUE, WED)),
    ],
)
def test_days_and_hours(sheet, headings, cells, windows):
    assert sheet(one_order(headings, cells)).orders[0].windows == windows


def test_an_order_needs_its_date_and_its_hours_on_one_row_only(sheet):
    text = one_order("delivery date,tue,wed", "2027-01-06,8-12,8-12") + f"{ROW},2027-01-06,,\n{ROW},,8-12,8-12\n"
    (order,) = sheet(text).orders
    assert (order.quantity, order.windows) == (30, at(WED))


def test_the_day_on_which_an_order_came_in_narrows_nothing(sheet):
    with pytest.warns(InputWarning, match='"date" is only carried along'):
        assert sheet(one_order("date,tue,wed", "2026-12-30,8-12,8-12")).orders[0].windows == at(TUE, WED)


@pytest.mark.parametrize(
    ("headings", "cells", "message"),
    [
        ("delivery date,tue,wed", "2027-01-06,8-12,", "delivered on 2027-01-06, but has no hours on that day"),
        ("Do", "8-12", 'could be Thursday or Sunday; .* language = "de" or "es" or "nl"'),
        ("Mo", "bis 12 Uhr", "is not a time range"),
        ("Montag", "vormittags", "is not a time range"),
        ("Mo,Di", "2-4 Uhr,", "at night or in the afternoon"),
        ("tue", "5:30-8", "at night or in the afternoon"),
        ("windows", "12-Aug", "may have made of a range"),
        ("Weight", "900", "which is the load"),
        ("Gewicht", "900", "which is the load"),
        ("Net weight (lbs)", "900", "which is the load"),
        ("service", "0.03125", "could be 45 minutes"),
    ],
)
def test_what_could_be_read_in_two_ways_is_asked(sheet, headings, cells, message):
    with pytest.raises(InputError, match=message):
        sheet(one_order(headings, cells))


@pytest.mark.parametrize(("language", "day"), [("de", THU), ("es", SUN)])
def test_a_setting_names_the_language(sheet, language, day):
    assert sheet(one_order("Do", "8-12"), f'language = "{language}"').orders[0].windows == at(day)


@pytest.mark.parametrize("headings", ["Menge,Gewicht", "Qty,Total Wt", "Cantidad,Peso", "weight,volume", "Qty,lbs"])
def test_the_answer_about_the_load_works(sheet, headings):
    text = f"order,lat,lon,category,{headings}\na,35,-85,1,20,900\n"
    with pytest.raises(InputError, match="which is the load") as asked:
        sheet(text)
    lines = re.findall(r'quantity = "[^"]*"', str(asked.value))
    assert sorted(sheet(text, f"[sheet.columns]\n{line}").orders[0].quantity for line in lines) == [20, 900]


@pytest.mark.parametrize(("headings", "cells"), [("Pallets", "3"), ("Weight", "10"), ("Weight", ""), ("Load", "East")])
def test_a_column_that_cannot_be_another_load_raises_no_question(sheet, headings, cells):
    with warnings.catch_warnings(action="ignore"):
        assert sheet(one_order(headings, cells)).orders[0].quantity == 10


@pytest.mark.parametrize(
    ("heading", "cell", "minutes"),
    [
        ("unload_min", "45", 45),
        ("Service hours", "1.5", 90),
        ("Standzeit in Std", "2", 120),
        ("service (days)", "0.03125", 45),
        ("service", "0 days 00:45:00", 45),
        ("Lostijd", "45 minuten", 45),
    ],
)
def test_durations(sheet, heading, cell, minutes):
    assert sheet(one_order(heading, cell)).orders[0].service == minutes


def test_units_that_do_not_suit_are_told(sheet):
    with pytest.warns(InputWarning, match="is read as minutes, and none is over 2"):
        sheet(one_order("service", "0.75"))
    with pytest.warns(InputWarning, match='"volume" is taken to be in lb'):
        sheet("order,lat,lon,category,volume\na,35,-85,1,9\n")
    with pytest.raises(InputError, match='quantities are in "kg"'):
        sheet("order,lat,lon,category,Gewicht kg\na,35,-85,1,900\n")


@pytest.mark.parametrize(
    ("heading", "cell", "fact", "value"),
    [
        ("Aufwand", "45 min", "service", 45),
        ("Minutes at dock", "45", "service", 45),
        ("Time needed", "0:45", "service", 45),
        ("Wanted", "2027-01-06", "windows", at(WED, opens=0, closes=1440)),
        ("Ship date", "wed", "windows", at(WED, opens=0, closes=1440)),
        ("date", "2027-01-06", "windows", at(WED, opens=0, closes=1440)),
        ("Gate Tue", "8-12", "windows", at(TUE)),
        ("Orario", "tue 8-12", "windows", at(TUE)),
        ("Due", "12:00", "windows", at(MON, TUE, WED, THU, FRI, SAT, opens=0)),
        ("Deadline", "2027-01-05 12:00", "windows", ((0, TUE + 720),)),
        ("Not before", "2027-01-05 12:00", "windows", ((TUE + 720, SUN),)),
        ("Massa", "900 lb", "quantity", 900),
        ("Shipped wt", "900", "quantity", 900),
    ],
)
def test_an_unread_column_is_warned_of_and_both_cures_work(sheet, heading, cell, fact, value):
    text = one_order(heading, cell)
    with pytest.warns(InputWarning, match=f'"{heading}" is only carried along') as caught:
        assert sheet(text).orders[0].notes == {heading: cell}
    read_it, keep_it = re.findall(r"write (.*?) under", str(caught[0].message))
    assert getattr(sheet(text, f"[sheet.columns]\n{read_it}").orders[0], fact) == value
    assert sheet(text, keep_it).orders[0].notes == {heading: cell}


def test_a_time_of_day_is_not_taken_for_a_duration(sheet):
    with pytest.warns(InputWarning, match='"Unload Time" .* looks like times'):
        assert sheet(one_order("Unload Time", "08:00")).orders[0].service == 0


@pytest.mark.parametrize(
    ("heading", "cell"),
    [
        ("Phone", "555-0142"),
        ("Phone", "(423) 555-1212"),
        ("Zip", "12345-6789"),
        ("SO", "88123"),
        ("Tag", "fragile"),
        ("Van", "3"),
        ("State", "MO"),
        ("Kunde", "Müller"),
        ("Address", "12-14 Main St"),
        ("Updated by", "Al"),
        ("Pallets", "4"),
    ],
)
def test_other_columns_stay_notes_in_silence(sheet, heading, cell):
    assert sheet(one_order(heading, cell)).orders[0].notes == {heading: cell}


@pytest.mark.parametrize(
    "header",
    [
        f"{HEAD},Mon,,Tue,\n,,,,,open,close,open,close",
        f",,,,,Mon,,Tue,\n{HEAD},from,to,from,to",
        f"{HEAD},Montag,,Dienstag,\n,,,,,von,bis,von,bis",
    ],
)
def test_a_header_of_two_rows(sheet, header):
    assert sheet(f"{header}\n{ROW},,,08:00,12:00\n").orders[0].windows == at(TUE)


@pytest.mark.parametrize(
    ("category", "message"),
    [("Frozen food", 'did you mean "frozen"'), ("TK", 'names category "TK", and no order has its "frozen"')],
)
def test_a_category_that_escapes_its_rule_is_warned_of(sheet, fleet_text, category, message):
    fleet = re.sub(r"incompatible_categories = \[", 'incompatible_categories = [["frozen", "1"], ', fleet_text)
    with pytest.warns(InputWarning, match=message):
        sheet(f"{HEAD}\n{ROW}\nb,35,-85,{category},1\n", fleet=fleet)


def test_three_decimals_in_a_capacity_that_suits_the_orders_are_decimals(sheet, fleet_text):
    instance = sheet(f"{HEAD}\n{ROW}\n", fleet=fleet_text.replace("capacity = 40000", "capacity = 12.500"))
    assert instance.vehicle_types[0].capacity == 12.5
