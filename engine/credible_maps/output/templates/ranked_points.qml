<!DOCTYPE qgis PUBLIC 'http://mrcc.com/qgis.dtd' 'SYSTEM'>
<qgis version="3.22" styleCategories="Symbology|Labeling" labelsEnabled="1">
  <renderer-v2 type="singleSymbol">
    <symbols>
      <symbol type="marker" name="0" alpha="1">
        <layer class="SimpleMarker" enabled="1">
          <Option type="Map">
            <Option name="name" type="QString" value="circle"/>
            <Option name="color" type="QString" value="#ffffff"/>
            <Option name="outline_color" type="QString" value="#c53030"/>
            <Option name="outline_width" type="QString" value="0.5"/>
            <Option name="size" type="QString" value="5.5"/>
          </Option>
        </layer>
      </symbol>
    </symbols>
  </renderer-v2>
  <labeling type="simple">
    <settings>
      <text-style fieldName="rank" fontSize="9" fontWeight="75" textColor="31,41,51,255"/>
      <placement placement="1"/>
      <rendering drawLabels="1" displayAll="1"/>
    </settings>
  </labeling>
</qgis>
