#!/bin/sh
# Grafana takes the admin's password only as it makes its database. This sets it whenever the secret has changed, and
# then runs its arguments. A password that was changed in Grafana itself holds until then.
secret=$GF_SECURITY_ADMIN_PASSWORD__FILE
applied=$GF_PATHS_DATA/racktwin-password.sha256
digest=$(sha256sum <"$secret")

set_password() {
    grafana cli --homepath "$GF_PATHS_HOME" --config "$GF_PATHS_CONFIG" \
        --configOverrides "cfg:default.paths.data=$GF_PATHS_DATA" \
        admin reset-admin-password --password-from-stdin <"$secret"
}

if [ "$digest" != "$(cat "$applied" 2>/dev/null)" ]; then
    if [ ! -e "$GF_PATHS_DATA/grafana.db" ] || set_password; then
        echo "$digest" >"$applied"
    else
        echo "The admin's password could not be changed: THE OLD ONE STILL HOLDS." >&2
    fi
fi
exec "$@"
